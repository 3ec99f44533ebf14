<testsuite name="p"><testcase classname="p" name="TestA/x" time="0.5"/><testcase classname="p" name="TestA" time="0.5"/></testsuite>
