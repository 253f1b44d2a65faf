// Such a loop, under a branch.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
#if REMEDY == 1 // before the outermost branch
    float2 dx = ddx(uv), dy = ddy(uv);
    [branch] if (wanted) {
        [loop] for (uint i = 0; i < count; i++) {
            color += tex.SampleGrad(smp, uv, dx, dy);
            if (color.a > edge)
                break;
            uv += color.xy;
        }
    }
#elif REMEDY == 2 // `SampleLevel`
    [branch] if (wanted) {
        [loop] for (uint i = 0; i < count; i++) {
            color += tex.SampleLevel(smp, uv, 0);
            if (color.a > edge)
                break;
            uv += color.xy;
        }
    }
#elif REMEDY == 3 // branch on `QuadAny(condition)` and keep the quad in the loop
    [branch] if (QuadAny(wanted)) {
        bool done = !wanted;
        [loop] for (uint i = 0; i < count; i++) {
            float4 result = tex.Sample(smp, uv);
            if (!done)
                color += result;
            done = done || color.a > edge;
            uv += color.xy;
            if (QuadAll(done))
                break;
        }
    }
#else
    [branch] if (wanted) {
        [loop] for (uint i = 0; i < count; i++) {
            color += tex.Sample(smp, uv);
            if (color.a > edge)
                break;
            uv += color.xy;
        }
    }
#endif
    return color;
}
