; A client posts numbers to a server, which posts back their squares. Each halts until the other
; interrupts it, so neither touches the bus while it waits. Both boards run this image.

%include "8086.inc"

LETTERS         equ     5
SHARED          equ     1000h           ; the segment of the shared RAM
MAILBOX         equ     0
RAISE           equ     90h             ; ports: each bit written raises or lowers its INT line
LOWER           equ     91h
TO_SERVER       equ     2               ; INT lines
TO_CLIENT       equ     3
SERVER_VECTOR   equ     20h + TO_SERVER ; read from the bus, by INTA cycles
CLIENT_VECTOR   equ     8 + TO_CLIENT   ; supplied by the board itself

%macro set_up 2                         ; the vector and its handler
        mov     sp, 8000h
        mov     word [4 * %1], %2
        mov     [4 * %1 + 2], cs
        mov     ax, SHARED
        mov     ds, ax
        mov     cx, LETTERS
%endmacro

%macro signal 2                         ; the port and the line
        mov     al, 1 << %2
        out     %1, al
%endmacro

; No interrupt comes between STI and the next instruction, so none is missed.
%macro await_interrupt 0
        sti
        hlt
        cli
%endmacro

        org     400h
        jmp     near client             ; at 0400h
        jmp     near server             ; at 0403h

client: set_up  CLIENT_VECTOR, on_answer
        mov     bx, 11
.next:  mov     [MAILBOX], bx
        signal  RAISE, TO_SERVER
        await_interrupt
        inc     bx
        loop    .next
        hlt

on_answer:
        signal  LOWER, TO_CLIENT
        mov     ax, bx
        call    print_number
        say     " squared is "
        mov     ax, [MAILBOX]
        call    print_number
        say     10
        iret

server: set_up  SERVER_VECTOR, on_question
.next:  await_interrupt
        loop    .next
        hlt

on_question:
        signal  LOWER, TO_SERVER
        mov     ax, [MAILBOX]
        mul     ax
        mov     [MAILBOX], ax
        signal  RAISE, TO_CLIENT
        iret

        console_routines
