// Other ways to choose a lane. The last two keep helpers out of the choice.
// dxc -T ps_6_7
#include "common.hlsli"

[WaveOpsIncludeHelperLanes]
float4 main(Pixel p) : SV_Target {
    uint total = WaveActiveCountBits(p.uv.x > edge), lane = WaveGetLaneIndex();
    if (WaveIsFirstLane() && !IsHelperLane())
        counters.InterlockedAdd(0, total); //~ helper-lane-elected
    if (WaveActiveMin(lane) == lane)
        counters.InterlockedAdd(4, total); //~ helper-lane-elected
    if (WavePrefixCountBits(true) == 0)
        counters.Store(8, total); //~ helper-lane-elected
    counters.InterlockedAdd(12, WaveIsFirstLane() ? total : 0); //~ helper-lane-elected
    if (WavePrefixCountBits(!IsHelperLane()) == 0)
        counters.InterlockedAdd(16, total);
    if (WaveActiveMin(IsHelperLane() ? ~0u : lane) == lane)
        counters.InterlockedAdd(20, total);
    return tex.Sample(smp, p.uv);
}
