"""The lint of includes finds each kind of fault, and passes a tree that has none."""

import sys

from harness import SOURCE, Case, main


class Includes(Case):
    def lint(self, status, tree):
        for name, includes in tree.items():
            self.write(name, "".join(f"#include {include}\n" for include in includes.split()))
        return self.call(sys.executable, "-B", SOURCE / ".ci/includes.py", self.dir, status=status).stderr

    def test_one_way_passes(self):
        self.assertEqual(self.lint(0, {
            "lib/base/a.h": "<stdint.h>", "lib/base/a.c": '"base/a.h"',
            "daemon/hub/b.h": '"base/a.h" "wire.pb-c.h"', "client/tool/c.c": '"hub/b.h" "base/a.h"'}), "")

    def test_a_source_and_its_header_are_one_module(self):
        said = self.lint(1, {"lib/x/a.h": "", "lib/x/b.h": "", "lib/x/c.h": '"a.h"',
                             "lib/x/a.c": '"x/b.h"', "lib/x/b.c": '"x/c.h"'})
        self.assertIn("a circle of modules: lib/x/a > lib/x/b > lib/x/c > lib/x/a\n", said)
        self.assertIn("lib/x/b.c includes lib/x/c.h\n", said)

    def test_folders_can_make_a_circle_where_modules_make_none(self):
        said = self.lint(1, {"lib/x/a.h": "", "lib/x/b.c": '"y/c.h"', "lib/y/c.h": "", "lib/y/z/d.c": '"x/a.h"'})
        self.assertIn("a circle of folders: lib/x > lib/y > lib/x\n", said)
        self.assertNotIn("modules", said)

    def test_a_folder_and_its_subfolder(self):
        said = self.lint(1, {"lib/x/a.h": "", "lib/x/b.c": '"y/c.h"', "lib/x/y/c.h": '"../a.h"'})
        self.assertIn("a circle of folders: lib/x/* > lib/x/y > lib/x/*\n", said)

    def test_no_layer_includes_a_higher_one(self):
        said = self.lint(1, {"lib/x/a.c": '"hub/b.h" <multibus/board.h>', "daemon/hub/b.h": '"core/c.h"',
                             "client/core/c.h": "", "client/include/multibus/board.h": ""})
        for pair in ("lib", "daemon"), ("lib", "client"), ("daemon", "client"):
            self.assertIn(" may not include ".join(pair), said)

    def test_an_empty_tree_is_no_pass(self):
        self.assertIn("no C files", self.lint(1, {}))


if __name__ == "__main__":
    main()
