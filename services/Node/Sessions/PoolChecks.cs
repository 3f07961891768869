using System.Text;
using System.Text.Unicode;
using System.Threading.RateLimiting;
using Muster.Contracts.Hosts;
using Muster.Node.Sessions.Processes;

namespace Muster.Node.Sessions;

/// <summary>Runs the commands by which pools learn how large to be.</summary>
internal sealed class PoolChecks(Launcher launcher, CancellationToken nodeStopping) : IDisposable
{
    private const int MaxReplyBytes = 1024;
    private const int MaxWaiting = 1000;
    private const double MaxTimeoutSeconds = 3600;

    private readonly ConcurrencyLimiter cores = new(new() { PermitLimit = Environment.ProcessorCount, QueueLimit = MaxWaiting });

    /// <exception cref="RuntimeFailure">The command failed.</exception>
    public async Task<string?> RunAsync(HostCall.Check check)
    {
        using var core = await cores.AcquireAsync(1, nodeStopping);
        if (!core.IsAcquired) throw new RuntimeFailure($"The node has {MaxWaiting} checks waiting already.");

        var variables = check.Variables?.ToDictionary() ?? [];
        var secrets = check.Secrets?.ToDictionary() ?? [];
        foreach (var (name, value) in secrets) variables[name] = value;
        var mask = new SecretMask(secrets.Values);

        // Enough that a secret which begins in the reply is whole when it is masked.
        var wanted = MaxReplyBytes + secrets.Values.Select(secret => secret.Length).DefaultIfEmpty().Max();
        var output = new StringBuilder();
        var limit = TimeSpan.FromSeconds(Math.Clamp(check.TimeoutSeconds, 0, MaxTimeoutSeconds));
        var end = await launcher.RunAsync(new(check.Command, variables), limit, Keep, nodeStopping);
        if (end.Fault is not null)
        {
            throw new RuntimeFailure(Excerpt.WithLastWords($"The check {end.Fault}", mask.Apply(end.Errors)));
        }

        // A count is no secret, even if some secret happens to be a digit of it.
        var text = output.ToString();
        var shown = text.Trim().All(char.IsAsciiDigit) && text.Length < 10 ? text : mask.Apply(text);
        var bytes = new byte[MaxReplyBytes];
        Utf8.FromUtf16(shown, bytes, out _, out var written);
        return Encoding.UTF8.GetString(bytes, 0, written);

        Task Keep(string more)
        {
            if (output.Length < wanted) output.Append(more);
            return Task.CompletedTask;
        }
    }

    public void Dispose() => cores.Dispose();
}
