/* Flash at zero, and RAM_BYTES of RAM, as on QEMU's mps2-an386 and microbit. */
ENTRY(reset)
SECTIONS {
  .text 0 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.exidx*) . = ALIGN(4); }
  data_image = .;
  .data 0x20000000 : AT(data_image) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; }
  flash_end = data_image + SIZEOF(.data);
  .bss : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; }
  stack_top = 0x20000000 + RAM_BYTES;
}
