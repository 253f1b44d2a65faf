// The source is right, and DXC moves the derivatives into the branch.
// dxc -T ps_6_6 -Zi -Qembed_debug
#if REMEDY == 1 // compile with `-opt-disable sink`
#endif
float4 main(Pixel p) : SV_Target {
    float2 uv = p.uv * scale;
    float2 dx = ddx(uv), dy = ddy(uv);
    float4 color = 0;
    [branch] if (p.pos.x > edge)
        color = tex.SampleGrad(smp, uv, dx, dy);
    return color;
}
