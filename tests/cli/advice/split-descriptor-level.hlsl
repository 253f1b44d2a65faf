// The mip level of a texture that differs within the quad.
// dxc -T ps_6_0
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    Texture2D layer = bindless[NonUniformResourceIndex(uint(p.uv.x * 4))];
#if REMEDY == 1 // compute the level
    float2 size;
    layer.GetDimensions(size.x, size.y);
    color = log2(max(length(ddx(p.uv) * size), length(ddy(p.uv) * size)));
#else
    color = layer.CalculateLevelOfDetail(smp, p.uv);
#endif
    return color;
}
