// A vote for the second arm alone would put its store before the first arm's read, for every lane.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float us[2] = {p.uv.x, p.uv.y};
    float4 color = 0;
    [branch] if (p.pos.x > edge) {
        color = tex.Sample(smp, float2(us[mode & 1], 0)); //~ derivative-in-divergent-flow
    } else {
        color = tex.Sample(smp, p.uv * scale); //~ derivative-in-divergent-flow
        us[count & 1] *= 8;
    }
    return color + us[0];
}
