; The benchmark's programs. WORK picks one; NUMBER is the board's place among BOARDS.

        cpu     8086
        org     400h

SHARED          equ     1000h           ; the segment of the words below
counter         equ     0
the_lock        equ     2
last_holder     equ     4
changes         equ     6               ; 32 bits: how often the lock changed hands
mailboxes       equ     16
DOORBELL        equ     90h
TIMER           equ     0A0h
FIRST_VECTOR    equ     8
TABLE           equ     800h            ; in the code's own segment

; Stirs a table of 32 words. It takes about 2,500 clocks, which is 0.5 ms at 5 MHz.
%macro stir 0
        mov     si, TABLE
        mov     cx, 32
%%next: mov     ax, [si]
        add     ax, dx
        rol     ax, 1
        xor     dx, ax
        inc     dx
        mov     [si], ax
        add     si, 2
        loop    %%next
%endmacro

%macro stir_for_10_ms 0
        mov     bp, 25
%%more: stir
        dec     bp
        jnz     %%more
%endmacro

%macro handle 1                         ; the INT line
        mov     word [4 * (FIRST_VECTOR + %1)], handler
        mov     [4 * (FIRST_VECTOR + %1) + 2], cs
        sti
%endmacro

        mov     ax, cs
        mov     ds, ax
        mov     ss, ax
        mov     sp, 1000h
        mov     ax, SHARED
        mov     es, ax

%ifidn WORK, saturated
again:  stir
        jmp     again

%elifidn WORK, counter
again:  stir_for_10_ms
        lock inc word [es:counter]
        jmp     again

%elifidn WORK, mailbox
NEXT    equ     (NUMBER + 1) % BOARDS
        handle  NUMBER
again:  stir_for_10_ms
        mov     [es:mailboxes + 2 * NEXT], dx
        mov     al, 1 << NEXT
        out     DOORBELL, al
        jmp     again
handler:
        push    ax
        add     dx, [es:mailboxes + 2 * NUMBER]
        mov     al, 1 << NUMBER
        out     DOORBELL + 1, al
        pop     ax
        iret

%elifidn WORK, spin
again:  mov     al, 1
        xchg    al, [es:the_lock]
        test    al, al
        jnz     again
        cmp     byte [es:last_holder], NUMBER
        je      same
        mov     byte [es:last_holder], NUMBER
        add     word [es:changes], 1
        adc     word [es:changes + 2], 0
same:   inc     word [es:counter]
        mov     byte [es:the_lock], 0
        mul     dx                      ; gives the others their chance
        jmp     again

%elifidn WORK, halted
        handle  0
again:  hlt
        jmp     again
handler:
        out     TIMER, al
        iret
%endif
