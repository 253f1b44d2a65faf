// The attribute would end this loop and lose the atomic, so it is no remedy.
// dxc -T ps_6_7
float4 main(Pixel p) : SV_Target {
    float4 color = tex.Sample(smp, p.uv);
    uint key = uint(p.uv.x * 16), keys = WaveActiveBitOr(1u << key);
    if (WaveIsFirstLane())
        counters.InterlockedOr(0, keys);
#if REMEDY == 1 // `if (!IsHelperLane())`
    [branch] if (!IsHelperLane()) {
        for (;;) {
            if (WaveReadLaneFirst(key) == key) {
                color += WaveActiveSum(table[key]);
                break;
            }
        }
    }
#else
    for (;;) {
        if (WaveReadLaneFirst(key) == key) {
            color += WaveActiveSum(table[key]);
            break;
        }
    }
#endif
    return color;
}
