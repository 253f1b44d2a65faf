// Below shader model 6.6, `IsHelperLane` is wrong at sample rate.
// dxc -T ps_6_5
#if REMEDY == 1 // shader model 6.6
#elif REMEDY == 2 // `ps_6_7`
[WaveOpsIncludeHelperLanes]
#endif
float4 main(Pixel p, uint index : SV_SampleIndex) : SV_Target {
    float4 color = tex.Sample(smp, p.uv);
    uint key = uint(p.uv.x * 16) + index;
    [branch] if (!IsHelperLane()) {
        for (;;) {
            if (WaveReadLaneFirst(key) == key) {
                color += WaveActiveSum(table[key]);
                break;
            }
        }
    }
    return color;
}
