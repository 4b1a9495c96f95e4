/* Preloaded, this kills the process when it is about to write a dataset. */
#include <signal.h>

int H5Dwrite(void) { return raise(SIGKILL); }
