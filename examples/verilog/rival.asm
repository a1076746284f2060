; Runs from shared RAM, so that it competes for the bus, until the last byte of the copy is there.
; With PRINTS set it then prints the copy.
        cpu     8086
SIZE    equ     64
CONSOLE equ     0x80

        mov     ax, 0x1000
        mov     ds, ax
poll:   mul     al                      ; leaves the bus to lower priorities for a while
        cmp     byte [SIZE - 1], 0
        je      poll
%if PRINTS
        xor     si, si
        mov     cx, SIZE
print:  lodsb
        out     CONSOLE, al
        loop    print
%endif
        hlt
