// Each lane leaves when what it sampled says so.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float4 color = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++) {
        at = at * 1.3 + 0.2;
        color = tex.Sample(smp, at);
        if (color.a > 0.6)
            break;
    }
    return color;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = 0;
    float2 at = p.uv;
    bool isDone = false;
    [loop] for (uint i = 0; i < count; i++) {
        at = at * 1.3 + 0.2;
        float4 next = fetch(tex, at);
        color = isDone ? color : next;
        isDone = or(isDone, next.a > 0.6);
    }
    return color;
}
