using System.Net.Security;
using System.Text;
using RabbitMQ.Client;

namespace Muster.Intake.RabbitMq;

internal sealed class RabbitMqOptions
{
    /// <summary>The most that a broker can take. Past its own limit the client hangs up, and never settles the message.</summary>
    private const uint MaxMessageBytes = 512 * 1024 * 1024;

    /// <summary>An amqp:// or amqps:// URL. Empty turns RabbitMQ off.</summary>
    public string Url { get; set; } = "";

    public string Queue { get; set; } = "muster.jobs";

    public string DeadLetters => $"{Queue}.dead";

    public bool IsOn => Url != "";

    public ConnectionFactory CreateFactory()
    {
        var factory = new ConnectionFactory
        {
            Uri = new(Url),
            AutomaticRecoveryEnabled = false,
            ClientProvidedName = "muster-intake",
            MaxInboundMessageBodySize = MaxMessageBytes,
        };

        // Given an amqps:// URL, the client would accept a certificate that was issued for any other name.
        factory.Ssl.AcceptablePolicyErrors = SslPolicyErrors.None;
        return factory;
    }
}

internal static class RabbitMqSetup
{
    public static IServiceCollection AddRabbitMq(this IServiceCollection services)
    {
        services.AddOptions<RabbitMqOptions>()
            .BindConfiguration("RabbitMq")
            .Validate(o => !o.IsOn || HasUsableUrl(o), "RabbitMq:Url must be like amqp(s)://USER:PASSWORD@HOST:PORT/VHOST.")
            .Validate(
                o => Encoding.UTF8.GetByteCount(o.Queue) is > 0 and <= 250
                    && o.Queue == o.Queue.Trim()
                    && !o.Queue.StartsWith("amq.", StringComparison.Ordinal),
                "RabbitMq:Queue must have 1 to 250 bytes, no space at either end, and not start with 'amq.'.")
            .ValidateOnStart();
        return services.AddHostedService<RabbitMqConsumer>();
    }

    private static bool HasUsableUrl(RabbitMqOptions options)
    {
        try
        {
            return options.CreateFactory().Uri.Host != "";
        }
        catch (Exception ex) when (ex is UriFormatException or ArgumentException)
        {
            return false;
        }
    }
}
