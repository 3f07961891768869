using Muster.FaultHarness;
using Muster.FaultHarness.Parts;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.FaultTests.Stores.Servers;

/// <summary>An installed server on a loopback port, which it keeps through restarts.</summary>
public abstract class ServerPart(string name, string folder, Journal journal) : Part(name, journal)
{
    private volatile ChildProcess? current;
    private string earlierOutput = "";

    public int Port { get; } = LoopbackPort.FindFree();

    public string Folder { get; } = Directory.CreateDirectory(Path.Combine(folder, name)).FullName;

    public override int? ProcessId => current is { HasExited: false } process ? process.Id : null;

    public override string Output => earlierOutput + current?.Output;

    protected abstract string ReadyLine { get; }

    protected abstract ChildProcess Start();

    protected override async Task LaunchAsync()
    {
        await ReleaseAsync();
        current = Start();
        await current.WaitForLineAsync(ReadyLine, Wait.Patience);
    }

    protected override async ValueTask ReleaseAsync()
    {
        if (current is not { } ended) return;
        (earlierOutput, current) = (Output + '\n', null);
        await ended.DisposeAsync();
    }
}
