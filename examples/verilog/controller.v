// The bus controller: one command each time `request` toggles, from when AEN has settled until XACK.
module controller (
    input bclk, init, aen, request, xack,
    input [15:0] data_net,
    input [63:0] settle_bclks, timeout_bclks,
    output ready,
    output reg command = 0,
    output reg [15:0] data_in = 0
);
    reg [63:0] enabled_for = 0, waited = 0;
    reg served = 0;

    assign ready = served == request;

    always @(negedge bclk) begin
        enabled_for <= aen ? enabled_for + 1 : 0;
        waited <= command ? waited + 1 : 0;
        if (init) begin
            {command, served} <= 0;
        end else if (command && (xack || waited + 1 >= timeout_bclks)) begin
            {command, served} <= {1'b0, request};
            data_in <= xack ? data_net : 16'hFFFF;
        end else if (!ready && aen && enabled_for + 1 >= settle_bclks) begin
            command <= 1;
        end
    end
endmodule
