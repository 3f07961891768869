using Muster.Cli.Output;

namespace Muster.Cli.Api;

internal delegate Task<HttpResponseMessage> KeyedCall(IMusterApi api, string key, CancellationToken ct);

internal static class KeyedCalls
{
    /// <summary>
    /// Makes something at most once, through a short outage. All the tries carry one idempotency key: if only the answer was
    /// lost, the next try gets the same thing instead of a second one.
    /// </summary>
    /// <param name="mayExist">Tells the person how to find out, if no try is answered.</param>
    public static async Task<Answer<T>> CreateOnceAsync<T>(
        this MusterClient client, Terminal terminal, string mayExist, KeyedCall call, CancellationToken ct)
        where T : class
    {
        var key = Guid.NewGuid().ToString();
        try
        {
            return await Retries.For(client, terminal).ExecuteAsync(
                async ct => await client.CallAsync<T>((api, ct) => call(api, key, ct), ct), ct);
        }
        catch (ApiFailureException ex) when (ex.IsTransient)
        {
            throw new CommandException($"{ex.Message} {mayExist}", ex);
        }
        catch (OperationCanceledException)
        {
            terminal.Say($"Interrupted. {mayExist}");
            throw;
        }
    }
}
