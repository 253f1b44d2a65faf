// Under a vote, lanes that skip the branch would be discarded too.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv;
    if (p.pos.x > edge) {
        [loop] for (uint i = 0; i < count; i++, uv *= uv)
            color += tex.Sample(smp, uv); //~ derivative-in-divergent-flow
        clip(color.a - 0.5);
    }
    return color;
}
