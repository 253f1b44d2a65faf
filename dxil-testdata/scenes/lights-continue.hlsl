// Lanes skip different rounds of a loop.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float4 sum = 0;
    [loop] for (uint i = 0; i < count; i++) {
        if (distance(table[i].xy, p.uv) > 0.6)
            continue;
        sum += tex.Sample(smp, warp(p.uv) - table[i].zw) / 2;
    }
    return sum;
}

float4 correct(Pixel p) : SV_Target {
    float4 sum = 0;
    [loop] for (uint i = 0; i < count; i++) {
        float4 light = fetch(tex, warp(p.uv) - table[i].zw) / 2;
        sum += distance(table[i].xy, p.uv) > 0.6 ? 0 : light;
    }
    return sum;
}
