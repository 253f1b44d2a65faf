// A vote is the same for a wave only, and a bound of each thread's own splits the group.
// dxc -T cs_6_8
#include "common.hlsli"

[numthreads(32, 3, 1)]
void main(uint3 id : SV_DispatchThreadID, uint at : SV_GroupIndex) {
    if (WaveActiveAnyTrue(table[at].x > 1.9))
        Barrier(UAV_MEMORY, GROUP_SYNC | DEVICE_SCOPE); //~ barrier-in-divergent-flow
    if (WaveGetLaneCount() >= 64 && WaveActiveAnyTrue(table[at].y > 1.9))
        DeviceMemoryBarrierWithGroupSync(); //~ barrier-in-divergent-flow
    if (WaveGetLaneCount() >= 96 && WaveActiveAnyTrue(table[at].z > 1.9))
        AllMemoryBarrierWithGroupSync();
    for (uint i = at; i < count; i += 96) {
        results[i] += 1;
        GroupMemoryBarrierWithGroupSync(); //~ barrier-in-divergent-flow
    }
}
