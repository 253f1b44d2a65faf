// Only lanes that have returned take the second arm, and their neighbours need what it fetches.
// dxc -T ps_6_7
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    if (p.pos.x > edge)
        return 0;
    float2 shift;
    [branch] if (p.uv.x * 64 < 21)
        shift = detail.Sample(smp, p.uv * scale).xy;
    else
        shift = detail.Sample(smp, p.uv * scale + 1).xy;
    return tex.Sample(smp, p.uv + shift);
}

float4 correct(Pixel p) : SV_Target {
    float2 near = detail.Sample(smp, p.uv * scale).xy, far = detail.Sample(smp, p.uv * scale + 1).xy;
    float4 color = fetch(tex, p.uv + (p.uv.x * 64 < 21 ? near : far));
    return p.pos.x > edge ? 0 : color;
}
