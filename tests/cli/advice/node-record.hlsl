// A record that only some threads ask for.
// dxc -T lib_6_8
struct Item { uint value; };

[Shader("node")]
[NodeLaunch("broadcasting")]
[NodeDispatchGrid(1, 1, 1)]
[numthreads(64, 1, 1)]
void main(uint id : SV_DispatchThreadID, [MaxRecords(64)] NodeOutput<Item> next) {
#if REMEDY == 1 // ask for no record
    ThreadNodeOutputRecords<Item> record = next.GetThreadNodeOutputRecords(id < count ? 1 : 0);
    if (id < count)
        record.Get().value = id;
    record.OutputComplete();
#else
    if (id < count) {
        ThreadNodeOutputRecords<Item> record = next.GetThreadNodeOutputRecords(1);
        record.Get().value = id;
        record.OutputComplete();
    }
#endif
}
