using Microsoft.Extensions.Logging.Abstractions;
using Muster.Contracts.Nodes;
using Muster.Node;
using Muster.Node.Chunks;
using Muster.Node.Workloads;
using Muster.TestSupport;

namespace Muster.UnitTests.Programs;

public sealed class FetchingRunnerTests
{
    [Fact]
    public async Task A_missing_or_evicted_bundle_is_fetched_again_for_the_next_chunk()
    {
        var workload = new Workload();
        using var runners = new RunnerCache([workload], (_, _) => Task.FromResult<byte[]?>([]));
        var options = new NodeOptions { Server = new("http://localhost"), Slots = 1 };
        await using var workers = new WorkerPool(options, runners, () => { }, NullLogger<WorkerPool>.Instance);
        async Task<ChunkReport> RunAsync(string id)
        {
            workers.Update(ledger => ledger.Add(new(id, Guid.Empty, workload.Name, "hash", 1, 0, 1), TimeSpan.Zero));
            await Eventually.TrueAsync(() => workers.Read(ledger => ledger.Reports == ledger.Held));
            return workers.Read(ledger => ledger.NextBatch().Reports[^1]);
        }

        Assert.Equal("Not on the server.", (await RunAsync("a")).Error);
        Assert.True((await RunAsync("b")).Returned);
        Assert.NotNull((await RunAsync("c")).Result);
        Assert.NotNull((await RunAsync("d")).Result);
        Assert.Equal(3, workload.Fetches);
    }

    /// <summary>Its first fetch fails, and what the second brings is gone before it is used.</summary>
    private sealed class Workload : IWorkload, IFetchingRunner
    {
        public int Fetches { get; private set; }

        public string Name => "test";

        public bool IsFetched => Fetches > 2;

        public IChunkRunner Prepare(ReadOnlyMemory<byte> config) => this;

        public Task<bool> FetchAsync(CancellationToken ct) =>
            ++Fetches > 1 ? Task.FromResult(true) : throw new WorkloadException("Not on the server.") { MayPass = true };

        public ChunkResult Run(ChunkAssignment chunk, CancellationToken ct) =>
            IsFetched ? new(1, new Dictionary<string, MetricSummary>()) : throw new NotFetchedException();
    }
}
