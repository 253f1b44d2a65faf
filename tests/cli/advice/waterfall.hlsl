// A loop that a helper lane may never leave.
// dxc -T ps_6_6
#if REMEDY == 2
[WaveOpsIncludeHelperLanes]
#endif
float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    color = tex.Sample(smp, p.uv);
    uint key = uint(p.uv.x * 16);
#if REMEDY == 1 // `if (!IsHelperLane())`
    [branch] if (!IsHelperLane()) {
        for (;;) {
            if (WaveReadLaneFirst(key) == key) {
                color += WaveActiveSum(table[key]);
                break;
            }
        }
    }
#elif REMEDY == 2 // `ps_6_7`
    for (;;) {
        if (WaveReadLaneFirst(key) == key) {
            color += WaveActiveSum(table[key]);
            break;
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
