/* Debian's MPICH polls UCX without a pause, so more ranks than cores take a time slice for each
   message. Preloaded, this gives the core away when a poll finds nothing. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker) {
  static unsigned (*progress)(void *);
  if (!progress) progress = dlsym(RTLD_NEXT, "ucp_worker_progress");
  unsigned events = progress(worker);
  if (!events) sched_yield();
  return events;
}
