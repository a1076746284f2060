; Shaped like a period 8086 monitor: ROM at FF800h, a polled 8251 at F6h, bit 7 set on output, a
; switch port, and single-stepping by the trap flag. It answers each key with its code in hex,
; except that `s` steps three instructions and `q` halts.

        cpu     8086
        org     0

start:  mov     sp, 400h
        mov     word [4], on_trap
        mov     [6], cs
        mov     al, 4Eh                 ; the mode, then the command
        out     0F7h, al
        mov     al, 37h
        out     0F7h, al
        in      al, 0FFh
        call    print_hex

prompt: mov     al, '>'
        call    print
.poll:  in      al, 0F7h
        test    al, 2
        jz      .poll
        in      al, 0F6h
        cmp     al, 's'
        je      step
        cmp     al, 'q'
        je      quit
        call    print_hex
        jmp     prompt
quit:   hlt

step:   mov     bl, 0
        mov     cx, 3
        mov     ax, 100h
        push    ax
        push    cs
        mov     ax, stepped
        push    ax
        iret
stepped:
        inc     bx
        add     bl, 10h
        not     bl
        hlt

on_trap:
        mov     al, bl
        call    print_hex
        loop    .again
        add     sp, 6
        jmp     prompt
.again: iret

print_hex:
        aam     16
        push    ax
        mov     al, ah
        call    .digit
        pop     ax
.digit: add     al, 90h
        daa
        adc     al, 40h
        daa
print:  mov     ah, al
.wait:  in      al, 0F7h
        test    al, 1
        jz      .wait
        mov     al, ah
        or      al, 80h
        out     0F6h, al
        ret

        times   7F0h - ($ - $$) db 0FFh
        jmp     0FF80h:start
