// What is sampled decides both the next step and the exit.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float3 ray = float3(p.uv * scale, 0);
    [loop] for (uint i = 0; i < 12; i++) {
        float4 surface = tex.Sample(smp, ray.xy);
        if (surface.a < ray.z)
            return surface;
        ray += float3(0.02, 0.01, 0.2) * surface.a;
    }
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float3 ray = float3(p.uv * scale, 0);
    float4 hit = 0;
    bool isDone = false;
    [loop] for (uint i = 0; i < 12; i++) {
        float4 surface = fetch(tex, ray.xy);
        hit = and(!isDone, surface.a < ray.z) ? surface : hit;
        isDone = or(isDone, surface.a < ray.z);
        ray += float3(0.02, 0.01, 0.2) * surface.a;
    }
    return hit;
}

float4 level_zero(Pixel p) : SV_Target {
    float3 ray = float3(p.uv * scale, 0);
    [loop] for (uint i = 0; i < 12; i++) {
        float4 surface = tex.SampleLevel(smp, ray.xy, 0);
        if (surface.a < ray.z)
            return surface;
        ray += float3(0.02, 0.01, 0.2) * surface.a;
    }
    return 0;
}

float4 analytic(Pixel p) : SV_Target {
    // What is sampled counts as constant, so the ray keeps the gradients that it starts with.
    float2 dx = ddx(p.uv) * scale, dy = ddy(p.uv) * scale;
    float3 ray = float3(p.uv * scale, 0);
    [loop] for (uint i = 0; i < 12; i++) {
        float4 surface = tex.SampleGrad(smp, ray.xy, dx, dy);
        if (surface.a < ray.z)
            return surface;
        ray += float3(0.02, 0.01, 0.2) * surface.a;
    }
    return 0;
}
