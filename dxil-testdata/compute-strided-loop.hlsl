// A stride that is a multiple of four keeps 1D quads in the same round.
// dxc -T cs_6_6
#include "common.hlsli"

[numthreads(64, 1, 1)]
void main(uint index : SV_GroupIndex, uint3 group : SV_GroupID) {
    [loop] for (uint i = group.x * 64 + index; i < count * 4; i += 64)
        results[i] = ddx(table[i].x);
}
