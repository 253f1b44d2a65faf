// A ballot of which one word is read.
// dxc -T cs_6_6
#if REMEDY == 3
[WaveSize(32)]
#endif
[numthreads(64, 1, 1)]
void main(uint id : SV_DispatchThreadID) {
    bool wanted = table[id].x > 0;
#if REMEDY == 1 // `WaveActiveCountBits`
    results[id] = WaveActiveCountBits(wanted);
#elif REMEDY == 2 // all four words
    results[id] = dot(countbits(WaveActiveBallot(wanted)), 1);
#elif REMEDY == 3 // `[WaveSize(32)]`
    results[id] = countbits(WaveActiveBallot(wanted).x);
#else
    results[id] = countbits(WaveActiveBallot(wanted).x);
#endif
}
