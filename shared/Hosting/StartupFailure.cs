using System.Net.Sockets;
using Microsoft.Extensions.Options;

namespace Muster.Hosting;

/// <summary>Tells a failure to start that the operator can put right from a bug, which keeps its stack trace.</summary>
public static class StartupFailure
{
    /// <returns>One line, or null for a bug.</returns>
    public static string? Explain(Exception exception) => (exception switch
    {
        OptionsValidationException invalid => string.Join(' ', invalid.Failures.Distinct()),
        AggregateException all => string.Join(' ', all.InnerExceptions.Select(each => Explain(each) ?? each.Message).Distinct()),
        IOException => exception.Message,
        SocketException => $"the address in ASPNETCORE_URLS cannot be used: {exception.Message}.",

        // The binder's message names the setting and the type that it could not be read as.
        InvalidOperationException { Source: "Microsoft.Extensions.Configuration.Binder" } => exception.Message,
        _ => null,
    })?.ReplaceLineEndings(" ");
}
