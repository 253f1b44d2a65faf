// Only the other arm writes the array, so the read can move.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float us[2] = {p.uv.x, p.uv.y};
    float4 color = 0;
    [branch] if (p.pos.x > edge)
        color = tex.Sample(smp, float2(us[mode & 1], 0)); //~ derivative-in-divergent-flow
    else
        us[count & 1] *= 8;
    return color + us[0];
}
