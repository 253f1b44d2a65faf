// The vertex stage has no quads.
// dxc -T vs_6_6
#if REMEDY == 1 // use a wave op
float4 main(float4 at : POSITION) : SV_Position { return WaveReadLaneAt(at, 0); }
#elif REMEDY == 2 // a pixel or compute shader
[numthreads(8, 8, 1)]
void main(uint id : SV_GroupIndex) { results[id] = QuadReadLaneAt(table[id], 0); }
#else
float4 main(float4 at : POSITION) : SV_Position { return QuadReadLaneAt(at, 0); }
#endif
