; Reads block 0, writes it in capitals to block 1, reads that back, and asks for a block that is
; not there. It halts during each transfer, until the controller interrupts.
        cpu     8086
        org     0x400
BLOCK   equ     0x40
ADDRESS equ     0x42
BANK    equ     0x44
COMMAND equ     0x46
READ    equ     1
WRITE   equ     2
FAILED  equ     4
CONSOLE equ     0x80
VECTOR  equ     8 + 2                   ; of INT2
FIRST   equ     0x000                   ; two buffers in shared RAM, at 1000:0000
SECOND  equ     0x100

start:  xor     ax, ax
        mov     ss, ax
        mov     sp, 0x1000
        mov     ds, ax
        mov     word [VECTOR * 4], finished
        mov     [VECTOR * 4 + 2], ax
        mov     ax, 0x1000
        mov     ds, ax
        mov     al, 1
        out     BANK, al

        mov     ax, 0
        mov     si, FIRST
        mov     bl, READ
        call    transfer
        call    print

        mov     si, FIRST
capital:
        cmp     byte [si], 'a'
        jb      .next
        sub     byte [si], 'a' - 'A'
.next:  inc     si
        cmp     byte [si], 10
        jne     capital

        mov     ax, 1
        mov     si, FIRST
        mov     bl, WRITE
        call    transfer
        mov     ax, 1
        mov     si, SECOND
        mov     bl, READ
        call    transfer
        call    print

        mov     ax, 999
        mov     bl, READ
        call    transfer
        test    bh, FAILED
        jz      stop
        push    cs
        pop     ds
        mov     si, absent
        call    print
stop:   hlt

; Runs command BL on block AX and the buffer at SI. BH gets the status.
transfer:
        out     BLOCK, ax
        mov     ax, si
        out     ADDRESS, ax
        mov     al, bl
        out     COMMAND, al
        sti
        hlt
        cli
        ret

finished:
        in      al, COMMAND
        mov     bh, al
        iret

; Prints the line at SI.
print:  lodsb
        out     CONSOLE, al
        cmp     al, 10
        jne     print
        ret

absent: db      "Block 999 is not there.", 10
