; Takes bytes from the ring up to a 0, and prints them in capitals. While the ring is empty it halts.

RING:           equ     8000h           ; through the window, 10000h on the bus
RING_BYTES:     equ     8
FILLED:         equ     RING + RING_BYTES
RAISE:          equ     90h             ; ports: each bit written raises or lowers its INT line
LOWER:          equ     91h
DATA_LINE:      equ     1
ROOM_LINE:      equ     2

        org     0
        ld      sp, 4000h
        im      1
        ld      hl, FILLED
        ld      de, RING
        jr      next

        ds      38h - $
on_data:                                ; it leaves interrupts off
        ld      a, 1 << DATA_LINE
        out     (LOWER), a
        ret

sleep:  ei                              ; no interrupt comes between these two
        halt
next:   ld      a, (hl)
        or      a
        jr      z, sleep

        ld      a, (de)
        ld      b, a
        call    lock_bus
        dec     (hl)
        call    unlock_bus
        ld      a, 1 << ROOM_LINE
        out     (RAISE), a
        ld      a, e
        inc     a
        and     RING_BYTES - 1
        ld      e, a

        ld      a, b
        or      a
        jr      z, done
        cp      'a'
        jr      c, print
        sub     'a' - 'A'
print:  call    print_byte
        jr      next

done:   halt                            ; with interrupts off, this finishes the board

        include "z80.inc"
