using Muster.TestSupport;

namespace Muster.FaultHarness.Parts;

/// <summary>The realtime server: see <see cref="BeaconProcess"/>.</summary>
public sealed class BeaconPart(Uri backend, IReadOnlyDictionary<string, string> environment, Journal journal)
    : Part("beacon", journal)
{
    private readonly Dictionary<string, string> environment = BeaconProcess.EnvironmentFor(backend, environment);
    private volatile BeaconProcess? current;
    private string earlierOutput = "";

    public Uri Url => new($"http://127.0.0.1:{environment["CENTRIFUGO_HTTP_SERVER_PORT"]}");

    public override int? ProcessId => current is { HasExited: false } beacon ? beacon.ProcessId : null;

    public override string Output => earlierOutput + current?.Output;

    protected override async Task LaunchAsync()
    {
        await ReleaseAsync();
        current = await BeaconProcess.StartAsync(backend, environment);
    }

    protected override async ValueTask ReleaseAsync()
    {
        if (current is not { } ended) return;
        (earlierOutput, current) = (Output + '\n', null);
        await ended.DisposeAsync();
    }
}
