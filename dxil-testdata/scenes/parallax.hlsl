// The usual parallax loop, with no bound but its own test.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float2 at = p.uv * scale;
    float level = 0;
    float4 ground = detail.Sample(smp, at);
    [loop] while (level < ground.a) {
        level += 0.125;
        at += 0.03 * (p.uv + 1);
        ground = detail.Sample(smp, at);
    }
    return float4(ground.rgb, level);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = p.uv * scale;
    float level = 0;
    float4 ground = detail.Sample(smp, at);
    float4 result = float4(ground.rgb, level);
    bool isDone = level >= ground.a;
    // No ground is higher than 1.
    [loop] for (uint i = 0; i < 8; i++) {
        level += 0.125;
        at += 0.03 * (p.uv + 1);
        ground = fetch(detail, at);
        result = isDone ? result : float4(ground.rgb, level);
        isDone = or(isDone, level >= ground.a);
    }
    return result;
}
