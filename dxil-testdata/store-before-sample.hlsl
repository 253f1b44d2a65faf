// The coordinate is read from an array that the branch has just written, so the read cannot move.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float us[2] = {p.uv.x, p.uv.y};
    [branch] if (p.pos.x > edge) {
        us[count & 1] *= 8;
        return tex.Sample(smp, float2(us[mode & 1], 0)); //~ derivative-in-divergent-flow
    }
    return 0;
}
