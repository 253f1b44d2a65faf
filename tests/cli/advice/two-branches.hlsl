// Both branches split the quad.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    float2 uv = p.uv * scale;
    bool wanted = p.pos.x > edge;
    bool inner = p.pos.y > edge;
#if REMEDY == 1 // before the outermost branch
    float2 dx = ddx(uv), dy = ddy(uv);
    [branch] if (wanted) {
        color = table[0];
        [branch] if (inner)
            color += tex.SampleGrad(smp, uv, dx, dy);
    }
#elif REMEDY == 2 // `SampleLevel`
    [branch] if (wanted) {
        color = table[0];
        [branch] if (inner)
            color += tex.SampleLevel(smp, uv, 0);
    }
#elif REMEDY == 3 // make each branch a `QuadAny(condition)`
    [branch] if (QuadAny(wanted)) {
        if (wanted)
            color = table[0];
        [branch] if (QuadAny(inner)) {
            float4 result = tex.Sample(smp, uv);
            [branch] if (wanted && inner)
                color += result;
        }
    }
#else
    [branch] if (wanted) {
        color = table[0];
        [branch] if (inner)
            color += tex.Sample(smp, uv);
    }
#endif
    return color;
}
