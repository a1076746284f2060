; What the Z80 examples share. They expect an 8251 console at port 80h, and lock_port = 0x01.

CONSOLE_DATA:   equ     80h
CONSOLE_STATUS: equ     81h
LOCK_PORT:      equ     01h

; Prints A.
print_byte:
        push    af
print_wait:
        in      a, (CONSOLE_STATUS)
        rrca
        jr      nc, print_wait
        pop     af
        out     (CONSOLE_DATA), a
        ret

; The board keeps the bus from its next cycle there until unlock_bus. Both change A, and no flag.
lock_bus:
        ld      a, 1
        out     (LOCK_PORT), a
        ret

unlock_bus:
        ld      a, 0
        out     (LOCK_PORT), a
        ret
