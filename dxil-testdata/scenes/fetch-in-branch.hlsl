// The coordinate comes from a fetch that needs no derivative.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, p.uv + detail.SampleLevel(smp, p.uv, 0).a);
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, p.uv + detail.SampleLevel(smp, p.uv, 0).a);
    return inDisc(p.uv) ? color : 0;
}
