// Each test has one result for the whole group, and a fence may stand anywhere.
// dxc -T cs_6_6
#include "common.hlsli"

[numthreads(32, 3, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID, uint at : SV_GroupIndex) {
    if (id.z > count || id.x / 32 > mode || at >= 96)
        return;
    if (WaveReadLaneFirst(group.x) == 7)
        return;
    for (uint i = id.x % 32; i < 256; i += 32) {
        results[i] += table[at];
        DeviceMemoryBarrierWithGroupSync();
    }
    if (table[at].x > 0) {
        results[at] = 0;
        DeviceMemoryBarrier();
    }
    AllMemoryBarrierWithGroupSync();
}
