// Each arm with a loop gets a vote of its own, the default too.
// dxc -T ps_6_7
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = scale;
    float2 uv = p.uv;
    switch (uint(p.pos.x * 3)) {
    case 0:
    case 3:
        [loop] for (uint i = 0; i < count; i++, uv *= uv)
            color += tex.Sample(smp, uv); //~ derivative-in-divergent-flow
        break;
    case 1:
        break;
    case 2:
        color = table[0];
        break;
    default:
        [loop] for (uint j = 0; j < mode; j++, uv *= uv)
            color += detail.Sample(smp, uv); //~ derivative-in-divergent-flow
        break;
    }
    return color;
}
