// The coordinate comes out of a loop that lanes leave at different times.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    if (!inDisc(p.uv))
        return 0;
    float2 at = p.uv * scale;
    [loop] for (uint i = 0; i < 16; i++) {
        if (detail.SampleLevel(smp, at, 0).a < i / 16.0)
            break;
        at += 0.002;
    }
    return tex.Sample(smp, at);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = p.uv * scale;
    [loop] for (uint i = 0; i < 16; i++) {
        if (detail.SampleLevel(smp, at, 0).a < i / 16.0)
            break;
        at += 0.002;
    }
    float4 color = fetch(tex, at);
    return inDisc(p.uv) ? color : 0;
}
