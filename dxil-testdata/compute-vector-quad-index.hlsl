// Thread ids are followed through vectors, and through min and max.
// dxc -T cs_6_9
#include "common.hlsli"

[numthreads(8, 8, 1)]
void main(uint3 id : SV_DispatchThreadID) {
    if (all(id.xy / 2 < count) && max(id.x, id.y) < 1024)
        results[id.x] = tex.Sample(smp, id.xy * scale);
}
