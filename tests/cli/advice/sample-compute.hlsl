// A sample in a compute shader.
// dxc -T cs_6_6
[numthreads(8, 8, 1)]
void main(uint3 id : SV_DispatchThreadID) {
    float4 color = 0;
    float2 uv = id.xy * scale;
    bool wanted = table[id.x].x > edge;
#if REMEDY == 1 // before the branch, pass them to `SampleGrad`
    float2 dx = ddx(uv), dy = ddy(uv);
    [branch] if (wanted)
        color = tex.SampleGrad(smp, uv, dx, dy);
#elif REMEDY == 2 // `SampleLevel`
    [branch] if (wanted)
        color = tex.SampleLevel(smp, uv, 0);
#elif REMEDY == 3 // `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        float4 result = tex.Sample(smp, uv);
        [branch] if (wanted)
            color = result;
    }
#else
    [branch] if (wanted)
        color = tex.Sample(smp, uv);
#endif
    results[id.x] = color;
}
