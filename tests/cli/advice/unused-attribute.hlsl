// Helper lanes are on, and no wave op sees them.
// dxc -T ps_6_7
#if REMEDY == 1 // remove the attribute
#else
[WaveOpsIncludeHelperLanes]
#endif
float4 main(Pixel p) : SV_Target {
    return tex.Sample(smp, p.uv);
}
