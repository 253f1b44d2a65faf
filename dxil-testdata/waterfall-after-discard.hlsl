// A lane that passes the test can still become a helper.
// dxc -T ps_6_6
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = tex.Sample(smp, p.uv);
    uint key = uint(p.uv.x * 16);
    if (!IsHelperLane()) {
        clip(p.uv.y - edge);
        for (;;) {
            if (WaveReadLaneFirst(key) == key) { //~ helper-lane-loop-hang
                color += WaveActiveSum(table[key]);
                break;
            }
        }
    }
    return color;
}
