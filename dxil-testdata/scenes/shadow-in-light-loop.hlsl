// Each lane has its own lights, and a comparison has no gradient form below 6.8.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float lit = 0;
    uint first = uint(p.pos.y) / 7;
    [loop] for (uint i = first; i < first + uint(p.pos.x) / 13; i++)
        lit += depth.SampleCmp(shadowSmp, p.uv * table[i].xy * 3 + table[i].zw, p.pos.z) / 4;
    return lit;
}

float4 correct(Pixel p) : SV_Target {
    float lit = 0;
    uint first = uint(p.pos.y) / 7;
    [loop] for (uint n = 0; n < 4; n++) {
        uint i = first + n;
        float light = compare(p.uv * table[i].xy * 3 + table[i].zw, p.pos.z) / 4;
        lit += n < uint(p.pos.x) / 13 ? light : 0;
    }
    return lit;
}

float4 level_zero(Pixel p) : SV_Target {
    float lit = 0;
    uint first = uint(p.pos.y) / 7;
    [loop] for (uint i = first; i < first + uint(p.pos.x) / 13; i++)
        lit += depth.SampleCmpLevelZero(shadowSmp, p.uv * table[i].xy * 3 + table[i].zw, p.pos.z) / 4;
    return lit;
}
