<testsuites><testsuite name="pytest"><testcase classname="t" name="test_a" time="0.25"/><testcase classname="t" name="test_b" time="1"/></testsuite></testsuites>
