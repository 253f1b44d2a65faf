// A lane that continues gets to the sample too, but a round later.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    [loop] for (uint i = 0; ; i++) {
        if (table[i].x > p.uv.x * 0.5 + 0.75)
            continue;
        color += tex.Sample(smp, p.uv * color.x); //~ derivative-in-divergent-flow
        if (i > count)
            break;
    }
    return color;
}
