/* The child's half of pipe.ts. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static char record[1 << 20];
static uint32_t arg, length, now = 1000;
static int get(void) {
  int op = getchar();
  if (op == EOF || !fread(&arg, 4, 1, stdin) || !fread(&length, 4, 1, stdin)) exit(0);
  if (length && !fread(record, length, 1, stdin)) exit(0);
  return op;
}
static void put(int op, uint32_t a, const void *bytes, uint32_t size) {
  putchar(op); fwrite(&a, 4, 1, stdout); fwrite(&size, 4, 1, stdout); fwrite(bytes, 1, size, stdout);
  if (op == 'E') fflush(stdout);
}
static void buffer_output(void) { setvbuf(stdout, malloc(1 << 26), _IOFBF, 1 << 26); }
