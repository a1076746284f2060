; Shaped like a period Z80 BASIC: a 6850 at 80h whose receive interrupt takes each key, while the
; program halts. It echoes keys, and `q` makes it halt for good.

        org     0
        ld      sp, 0
        ld      a, 03h                  ; reset, then 8 bits with the receive interrupt
        out     (80h), a
        ld      a, 96h
        out     (80h), a
        im      1
        ld      a, '>'
echo:   ld      b, a
ready:  in      a, (80h)
        and     2
        jr      z, ready
        ld      a, b
        out     (81h), a
        ei
        halt
        cp      'q'
        jr      nz, echo
        halt

        ds      38h - $
        in      a, (81h)
        ret
