// A two-way link between a TUN device in each of two network namespaces. Each way has a bottleneck with a drop-tail
// queue, then random loss, then a delay. It needs no netem in the kernel, and ends when its standard input closes.
// Usage: link NAMESPACE NAMESPACE DEVICE DELAY_MS LOSS MBIT QUEUE_MS
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { SLOTS = 4096, MAX_SLEEP_MS = 500 };

typedef struct {
  double due_ms;
  int length;
  char bytes[1500];
} Packet;

typedef struct {
  int tun;
  Packet ring[SLOTS];
  long head, tail;
  double free_at_ms; // When the bottleneck has sent all that it holds.
} Way;

static Way ways[2];
static double delay_ms, loss, bytes_per_ms, queue_ms;

static double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static int open_tun(const char *namespace, const char *device) {
  char path[128];
  snprintf(path, sizeof path, "/run/netns/%s", namespace);
  struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
  strncpy(request.ifr_name, device, IFNAMSIZ - 1);
  int tun = setns(open(path, O_RDONLY), CLONE_NEWNET) ? -1 : open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (tun < 0 || ioctl(tun, TUNSETIFF, &request)) {
    perror(device);
    exit(1);
  }
  return tun;
}

static void take_in(Way *way) {
  for (;;) {
    Packet *packet = &way->ring[way->tail % SLOTS];
    packet->length = read(way->tun, packet->bytes, sizeof packet->bytes);
    if (packet->length <= 0) return;
    double now = now_ms();
    if (way->free_at_ms < now) way->free_at_ms = now;
    if (way->free_at_ms - now > queue_ms || way->tail - way->head == SLOTS - 1) continue;
    way->free_at_ms += packet->length / bytes_per_ms;
    packet->due_ms = way->free_at_ms + delay_ms;
    if (drand48() >= loss) way->tail++;
  }
}

// Returns the time until the next packet is due.
static double deliver(Way *way, int to) {
  for (; way->head < way->tail; way->head++) {
    Packet *packet = &way->ring[way->head % SLOTS];
    double wait_ms = packet->due_ms - now_ms();
    if (wait_ms > 0) return wait_ms;
    if (write(to, packet->bytes, packet->length) < 0) perror("a packet was not delivered");
  }
  return MAX_SLEEP_MS;
}

int main(int count, char **args) {
  if (count != 8) return 2;
  delay_ms = atof(args[4]);
  loss = atof(args[5]);
  bytes_per_ms = atof(args[6]) * 125;
  queue_ms = atof(args[7]);
  for (int i = 0; i < 2; i++) ways[i].tun = open_tun(args[1 + i], args[3]);
  // A wire does not wait for a core.
  sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){10});
  srand48(getpid());

  struct pollfd watched[] = {{ways[0].tun, POLLIN}, {ways[1].tun, POLLIN}, {STDIN_FILENO, POLLIN}};
  while (!watched[2].revents && !((watched[0].revents | watched[1].revents) & POLLERR)) {
    double sleep_ms = MAX_SLEEP_MS;
    for (int i = 0; i < 2; i++) {
      take_in(&ways[i]);
      double wait_ms = deliver(&ways[i], ways[1 - i].tun);
      if (wait_ms < sleep_ms) sleep_ms = wait_ms;
    }
    ppoll(watched, 3, &(struct timespec){0, sleep_ms * 1e6}, NULL);
  }
}
