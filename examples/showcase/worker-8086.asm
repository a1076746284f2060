; Takes jobs until none is left. Whoever completes the last one prints the picture.
; mandelbrot.py lays out the queue and explains the arithmetic.

%include "8086.inc"

SPAN            equ     8
LIMIT           equ     32
TWO             equ     2000h
FOUR            equ     4000h

        absolute 8000h
queue_lock:     resw    1
next_job:       resw    1
end_of_jobs:    resw    1
jobs_left:      resw    1
step:           resw    1
picture:        resw    1
palette:        resb    LIMIT + 1

; Puts four times the magnitude of a number into AX, or leaves the loop if it is 2 or more.
%macro magnitude 1
        mov     ax, %1
        cwd
        xor     ax, dx
        sub     ax, dx
        cmp     ax, TWO
        jae     .escaped
        shl     ax, 1
        shl     ax, 1
%endmacro

        section .text
        org     0
        mov     ax, cs
        mov     ss, ax
        mov     sp, 1000h

take_job:
        acquire [queue_lock]
        mov     si, [next_job]
        add     word [next_job], 6
        release [queue_lock]
        cmp     si, [end_of_jobs]
        jae     finish

        push    word [si]
        push    word [si + 2]
        push    word [si + 4]
        mov     bp, sp
%define output  word [bp]
%define c_y     word [bp + 2]
%define c_x     word [bp + 4]
        mov     cx, SPAN
.point: push    cx
        call    count_steps
        mov     al, [palette + bx]
        mov     bx, output
        mov     [bx], al
        inc     output
        mov     ax, [step]
        add     c_x, ax
        pop     cx
        loop    .point
        add     sp, 6

        lock dec word [jobs_left]
        jnz     take_job
        mov     si, [picture]
print:  lodsb
        test    al, al
        jz      finish
        call    print_byte
        jmp     print
finish: hlt

; Gives in BX how many steps the point survives. SI and DI are x and y.
count_steps:
        xor     bx, bx
        mov     si, c_x
        mov     di, c_y
.step:  magnitude si
        mov     cx, ax
        magnitude di
        xor     di, si                  ; the sign of x y
        mov     si, ax
        mul     cx
        shl     dx, 1
        test    di, di
        jns     .signed
        neg     dx
.signed:
        mov     di, dx
        add     di, c_y
        mov     ax, si
        mul     ax
        mov     ax, cx
        mov     cx, dx                  ; y y
        mul     ax
        mov     si, dx                  ; x x
        add     dx, cx
        cmp     dx, FOUR
        jae     .escaped
        sub     si, cx
        add     si, c_x
        inc     bx
        cmp     bx, LIMIT
        jb      .step
.escaped:
        ret

        console_routines
