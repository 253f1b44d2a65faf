// A waterfall loop, out of which DXC moves the read.
// dxc -T vs_6_0
float4 main(uint key : KEY) : SV_Position {
    float4 color = 0;
#if REMEDY == 1 // drop the loop
    color = bindless[NonUniformResourceIndex(key)][uint2(0, 0)];
#else
    for (;;) {
        uint first = WaveReadLaneFirst(key);
        if (first == key) {
            color = bindless[first][uint2(0, 0)];
            break;
        }
    }
#endif
    return color;
}
