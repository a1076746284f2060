; Puts a text into the ring a byte at a time, ending with a 0. While the ring is full it halts.

%include "8086.inc"

SHARED          equ     1000h           ; the segment of the shared RAM
RING            equ     0
RING_BYTES      equ     8
FILLED          equ     RING + RING_BYTES
RAISE           equ     90h             ; ports: each bit written raises or lowers its INT line
LOWER           equ     91h
DATA_LINE       equ     1
ROOM_LINE       equ     2
ROOM_VECTOR     equ     8 + ROOM_LINE

        org     400h
        mov     sp, 8000h
        mov     word [4 * ROOM_VECTOR], on_room
        mov     [4 * ROOM_VECTOR + 2], cs
        mov     ax, SHARED
        mov     ds, ax
        mov     si, text
        xor     bx, bx

next:   cmp     byte [FILLED], RING_BYTES
        jb      put
        sti                             ; no interrupt comes between these two
        hlt
        cli
        jmp     next

put:    mov     ah, [cs:si]
        mov     [RING + bx], ah
        lock inc byte [FILLED]
        mov     al, 1 << DATA_LINE
        out     RAISE, al
        inc     si
        inc     bx
        and     bx, RING_BYTES - 1
        test    ah, ah
        jnz     next
        hlt

on_room:
        mov     al, 1 << ROOM_LINE
        out     LOWER, al
        iret

text:   db      "written by an 8086, put in capitals by a z80", 10, 0
