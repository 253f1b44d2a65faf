// A vote of no lanes keeps the first loop going, and a constant bounds nothing in the second.
// dxc -T ps_6_6 -Od
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 sum = tex.Sample(smp, p.uv);
    while (!WaveActiveAnyTrue(sum.x > 8)) //~ helper-lane-loop-hang
        sum += tex.SampleLevel(smp, sum.xy, 0);
    uint key = uint(p.uv.x * 8);
    while (mode != 0 && WaveReadLaneFirst(key) != key) //~ helper-lane-loop-hang
        sum += 1;
    bool done = false;
    while (!done) {
        if (WaveReadLaneFirst(key) == key) //~ helper-lane-loop-hang
            done = true;
        sum += 2;
    }
    return sum;
}
