// An arbiter that behaves as an 8289 in single-bus mode with no straps. Signals are active high.
// FAULT = "rude" takes a free bus without priority. FAULT = "late" gives it up one BCLK late.
module arbiter #(parameter FAULT = "none") (
    input clk, bclk, init,
    input [2:0] status,
    input bprn, busy_net, cbrq_net,
    output aen, cbrq,
    output reg breq = 0,
    output reg busy = 0
);
    localparam HALT = 3, PASSIVE = 7;

    reg want = 0, halted = 0, was_active = 0, was_t3 = 0;
    reg seen = 0, outranked = 0, asked = 0, lingered = 0;
    // Each clock toggles its own flip-flop, and they differ while the bus is being given up.
    reg given_up = 0, released = 0;

    wire leaving = given_up != released;
    wire active = status != HALT && status != PASSIVE;
    wire t3 = status == PASSIVE && was_active;
    wire t4 = status == PASSIVE && was_t3;
    wire halting = status == HALT || (halted && status == PASSIVE);
    wire give_up = aen && !active && !t3 && (halting || outranked || (asked && !t4));

    assign aen = busy && !leaving;
    assign cbrq = breq && !busy;

    always @(negedge clk or posedge init)
        if (init) begin
            {want, halted, was_active, was_t3, given_up} <= 0;
        end else begin
            want <= active || (want && !give_up);
            halted <= halting;
            was_active <= active;
            was_t3 <= t3;
            given_up <= given_up ^ give_up;
        end

    always @(negedge bclk)
        if (init) begin
            {breq, busy, seen, outranked, asked, lingered, released} <= 0;
        end else if (leaving && FAULT == "late" && !lingered) begin
            lingered <= 1;
        end else if (leaving) begin
            {breq, busy, seen, outranked, asked, lingered} <= 0;
            released <= given_up;
        end else begin
            outranked <= busy && !bprn;
            asked <= busy && cbrq_net;
            busy <= busy || (breq && (bprn || FAULT == "rude") && !busy_net);
            breq <= breq || seen;
            seen <= want;
        end
endmodule
