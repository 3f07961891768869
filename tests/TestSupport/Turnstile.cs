namespace Muster.TestSupport;

/// <summary>Holds up a sandboxed command, on whichever node it runs, until the test lets it go on.</summary>
public sealed class Turnstile : IAsyncDisposable
{
    private readonly TaskCompletionSource opened = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private LoopbackServer server = null!;
    private int arrivals;

    public string Command => $"curl -s --noproxy 127.0.0.1 {server.Url}";

    public int Arrivals => arrivals;

    public static async Task<Turnstile> StartAsync()
    {
        var turnstile = new Turnstile();
        turnstile.server = await LoopbackServer.StartAsync(_ =>
        {
            Interlocked.Increment(ref turnstile.arrivals);
            return turnstile.opened.Task;
        });
        return turnstile;
    }

    public void Open() => opened.TrySetResult();

    public ValueTask DisposeAsync()
    {
        Open();
        return server.DisposeAsync();
    }
}
