  .text

  .globl known_length
known_length:
  .rept 100
    nop
  .endr
  ret

  .globl call_on_stack
call_on_stack:
  sw ra, -4(a1)
  sw sp, -8(a1)
  addi sp, a1, -16
  jalr a0
  lw ra, 12(sp)
  lw sp, 8(sp)
  ret
