// A lane that has finished must store no more.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    uint slot = uint(p.pos.y) * 64 + uint(p.pos.x);
    float2 at = p.uv;
    [loop] for (uint i = 0; i < uint(p.pos.x) / 13; i++) {
        at = at * 1.3 + 0.1 * sin(at.yx);
        results[slot] = tex.Sample(smp, at);
    }
    return p.pos.z;
}

float4 correct(Pixel p) : SV_Target {
    uint slot = uint(p.pos.y) * 64 + uint(p.pos.x);
    float2 at = p.uv;
    float4 last = 0;
    [loop] for (uint i = 0; i < 4; i++) {
        at = at * 1.3 + 0.1 * sin(at.yx);
        float4 color = fetch(tex, at);
        last = i < uint(p.pos.x) / 13 ? color : last;
    }
    results[slot] = last;
    return p.pos.z;
}
