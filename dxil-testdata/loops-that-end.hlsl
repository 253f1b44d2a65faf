// A helper leaves each of these loops, whatever it gets from a wave op.
// dxc -T ps_6_6
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 sum = tex.Sample(smp, p.uv);
    [loop] while (!WaveActiveAllTrue(sum.x > 8))
        sum += tex.SampleLevel(smp, sum.xy, 0);
    [loop] while (any(WaveActiveBallot(sum.y < 8)))
        sum += tex.SampleLevel(smp, sum.yz, 0);
    bool more = true;
    [loop] while (more) {
        sum += tex.SampleLevel(smp, sum.zw, 0);
        more = WaveActiveCountBits(sum.z < 8) != 0;
    }
    [loop] for (uint n = 0; n < count && WaveReadLaneFirst(sum.w) != sum.w; n++)
        sum += tex.SampleLevel(smp, sum.wx, 0);
    return sum;
}
