// mscratch holds minstret as it was when a trampoline last let go. The return address waits in probes.c, so the
// wrapped function finds its stack and arguments as its caller left them.

.macro ARGUMENTS instruction
  .irp number, 0, 1, 2, 3, 4, 5, 6, 7
    \instruction a\number, 4 * \number(sp)
  .endr
.endm

.macro PAUSE
  csrr t0, minstret
  addi sp, sp, -32
  ARGUMENTS sw
  csrr t1, mscratch
  sub a0, t0, t1
.endm

.macro RESUME
  ARGUMENTS lw
  addi sp, sp, 32
  csrr t0, minstret
  csrw mscratch, t0
.endm

.macro PROBE name, index
  .section .text.wrap_\name, "ax"
  .globl __wrap_\name
__wrap_\name:
  PAUSE
  li a1, \index
  mv a2, ra
  call probe_enter
  RESUME
  jal __real_\name
  PAUSE
  call probe_leave
  mv ra, a0
  RESUME
  ret
.endm

#include "probes.inc"
