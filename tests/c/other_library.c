// Stands for a build of webgpu.h that has our names, and other arguments. With DAWN it has one of
// Dawn's own functions, and with VERSION it is that wgpu-native.

#include <stdio.h>

void wgpuCreateInstance(long a, long b, long c, long d, long e, long f, long g, long h, long i,
                        double x, float y) {
    printf("its own: %ld %ld %ld %ld %ld %ld %ld %ld %ld %g %g\n", a, b, c, d, e, f, g, h, i, x, y);
}

#ifdef DAWN
void wgpuDeviceTick(void) {}
#endif

#ifdef VERSION
unsigned wgpuGetVersion(void) { return VERSION; }
#endif
