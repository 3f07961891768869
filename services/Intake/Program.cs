using Muster.Coordination;
using Muster.Coordination.Dedupe;
using Muster.Hosting;
using Muster.Intake.Kafka;
using Muster.Intake.RabbitMq;
using Muster.Intake.Submissions;

namespace Muster.Intake;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Intake");
        builder.Services.AddProviders(builder.Configuration);
        builder.Services.AddDedupe();
        builder.Services.AddSubmissions();
        builder.Services.AddRabbitMq();
        builder.Services.AddKafka();

        var app = builder.Build();
        app.MapDefaultEndpoints();
        return app;
    }
}
