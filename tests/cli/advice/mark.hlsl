// A mark that DXC loses.
// dxc -T ps_6_0
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
#if REMEDY == 1 // the whole index
    color = bindless[NonUniformResourceIndex(p.material + 1)].Sample(smp, p.uv);
#else
    color = bindless[NonUniformResourceIndex(p.material) + 1].Sample(smp, p.uv);
#endif
    return color;
}
