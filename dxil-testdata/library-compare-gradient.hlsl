// Only SampleCmpGrad repairs this, and the later sample hides its flag from the runtime data.
// dxc -T lib_6_8
#include "common.hlsli"

[shader("pixel")]
float main(Pixel p) : SV_Target {
    float lit = 0;
    [loop] for (uint i = 0; i < uint(p.pos.x * 4); i++)
        lit += depth.SampleCmp(shadowSmp, p.uv * scale, i); //~ derivative-in-divergent-flow
    return tex.Sample(smp, p.uv + lit).x;
}
