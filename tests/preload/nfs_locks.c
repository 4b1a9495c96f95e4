/* Preloaded, this makes flock act as on NFS, where it locks all bytes of the file. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/file.h>

int flock(int file, int operation) {
  struct flock all = {.l_type = operation & LOCK_UN ? F_UNLCK : operation & LOCK_EX ? F_WRLCK : F_RDLCK};
  return fcntl(file, operation & LOCK_NB ? F_OFD_SETLK : F_OFD_SETLKW, &all);
}
