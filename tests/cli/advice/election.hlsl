// A write that is left to a lane that may be a helper.
// dxc -T ps_6_7
[WaveOpsIncludeHelperLanes]
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    color = tex.Sample(smp, p.uv);
#if REMEDY == 1 // `if (!IsHelperLane())`
    if (!IsHelperLane()) {
        uint bits = WaveActiveBitOr(1u << p.material);
        if (WaveIsFirstLane())
            counters.InterlockedOr(0, bits);
    }
#else
    uint bits = WaveActiveBitOr(1u << p.material);
    if (WaveIsFirstLane())
        counters.InterlockedOr(0, bits);
#endif
    return color;
}
