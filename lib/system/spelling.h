/* Finding a word in a list, or the word that was meant. Case is ignored, and NULL ends a list. */
#ifndef SYSTEM_SPELLING_H
#define SYSTEM_SPELLING_H

/* Its index, or -1. */
int spelling_find(const char *word, const char *const *list);

/* The entry that the fewest slips of the finger turn into `word`; NULL for an empty list. */
const char *spelling_nearest(const char *word, const char *const *list);

#endif
