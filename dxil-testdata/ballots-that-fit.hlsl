// Only the last ballot can lose a lane.
// dxc -T cs_6_6
#include "common.hlsli"

[numthreads(64, 1, 1)]
void main(uint at : SV_GroupIndex) {
    float4 mine = table[at];
    uint2 halves = WaveActiveBallot(mine.x > 0).xy;
    uint found = countbits(halves.x) + countbits(halves.y);
    if (WaveGetLaneCount() <= 32)
        found += WaveActiveBallot(mine.y > 0).x;
    found += WaveActiveBallot(WaveGetLaneIndex() < 32 && mine.z > 0).x;
    if (WaveGetLaneCount() <= 64)
        found += WaveActiveBallot(mine.w > 0).x; //~ wave-size-assumed
    results[at] = found;
}
